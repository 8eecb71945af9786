"""Every rule that a step may name."""

from .core.reader import RULES
from .many.clip import Clip
from .many.prune import Prune
from .many.separate import Separate
from .many.sweep import Sweep
from .real.corners import Corners
from .real.enclose import Enclose
from .real.names import Minorize, Name

ALL_RULES = RULES | {
    rule.__name__.lower(): rule for rule in (Corners, Enclose, Minorize, Name, Sweep, Prune, Separate, Clip)
}
