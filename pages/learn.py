"""Why does this work?"""

from pages.parts.learn.chapter import show
from pages.parts.learn.contents import choose_chapter
from pages.runtime import frame
from pages.widgets import layout

workspace = frame.begin()
lead = layout.heading(workspace, "Why does this work?", "tune", "Try it on your data")
chapter = choose_chapter()
lead.markdown(chapter.lead)
show(chapter, workspace)
