"""Why does this work?"""

from pages.common import frame

workspace = frame.begin()
