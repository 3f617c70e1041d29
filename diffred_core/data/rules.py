"""The reading rules that a saved recipe may lack, because its release did not have them yet.

A model must get the features that it was fitted on, so `Recipe.from_json` turns such rules off.
"""

from enum import Enum, auto


class Stake(Enum):
    """What hangs on a rule, where it comes into play."""

    # Only a guess that a recipe settles anyway.
    GUESS = auto()
    # The columns' names, so that older releases must refuse the recipe.
    NAMES = auto()
    # The matrix. A reading without the rule is also warned of.
    MATRIX = auto()


class Rule(Enum):
    """The recipe version that brought a rule, its stake, and what it does."""

    TABLE_FORMATS = 2, Stake.GUESS, "tell ARFF, GEO and LIBSVM from plain tables with no header"
    BEST_SHEET = 2, Stake.GUESS, "weigh all the sheets"
    BEST_VECTORS = 2, Stake.GUESS, "judge columns of vectors by their values"
    ROLES_BY_VALUES = 2, Stake.GUESS, "check a name's role against the values and other columns"
    ORANGE_ROLES = 2, Stake.GUESS, "take the roles in Orange's header"
    EXTRA_HEADERS = 2, Stake.MATRIX, "skip extra header rows"
    WHOLE_VECTORS = 2, Stake.MATRIX, "keep each vector in one cell"
    DESCRIPTORS = 2, Stake.MATRIX, "leave out the columns that describe features"
    TURN_FEATURE_COUNTS = 2, Stake.MATRIX, "make rows of featureCounts' samples"
    TURN_TENX = 2, Stake.MATRIX, "make rows of 10x's cells"
    IMAGE_GROUND = 2, Stake.MATRIX, "show transparent images on a ground"
    DEEP_IMAGES = 2, Stake.MATRIX, "keep all 16 bits of an image"

    QUALTRICS_ROLES = 3, Stake.GUESS, "set aside Qualtrics' own columns"
    ARFF_NUMBERS = 3, Stake.GUESS, "take ARFF's word that 007 is a number"
    LONE_RECORDS = 3, Stake.NAMES, "make columns of a record that is alone in a list"
    GEO_CHANNELS = 3, Stake.MATRIX, "keep GEO's channels and repeats apart"
    LOOM_ESCAPES = 3, Stake.MATRIX, "undo loom's escapes in names"
    OCTAVE_VARIABLES = 3, Stake.MATRIX, "keep the variables of Octave's text apart"
    TENX_SAMPLE_LAST = 3, Stake.MATRIX, "know 10x's files with the sample's name last"

    WORDS_OF_ALL_SCRIPTS = 4, Stake.MATRIX, "find words in scripts with marks or without spaces"

    def __init__(self, since: int, stake: Stake, does: str) -> None:
        self.since, self.stake, self.does = since, stake, does


def rules_off(rules: int, *, had_header: bool) -> set[Rule]:
    newer = {rule for rule in Rule if rule.since > rules}
    # Read as plain tables, those formats had no header. A model with one never met them.
    return newer - {Rule.TABLE_FORMATS} if had_header else newer
