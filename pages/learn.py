"""Why does this work?"""

from pages.common import frame, layout
from pages.common.lessons.chapter import show
from pages.common.lessons.contents import choose_chapter

workspace = frame.begin()
lead = layout.heading(workspace, "Why does this work?", "tune", "Try it on your data")
chapter = choose_chapter()
lead.markdown(chapter.lead)
show(chapter, workspace)
