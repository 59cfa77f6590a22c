from . import laws as laws
from . import markov as markov
from . import renewal as renewal
from . import structure as structure
