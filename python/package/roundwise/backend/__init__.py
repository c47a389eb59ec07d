"""The NetworkX backend `roundwise`. NetworkX finds each function here by its own name."""

from roundwise.backend._centrality import *  # noqa: F403
from roundwise.backend._converted import convert_from_nx as convert_from_nx
from roundwise.backend._converted import convert_to_nx as convert_to_nx
from roundwise.backend._limits import can_run as can_run
from roundwise.backend._paths import *  # noqa: F403
from roundwise.backend._structure import *  # noqa: F403
