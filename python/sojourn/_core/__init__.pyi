from . import dependence as dependence
from . import laws as laws
from . import markov as markov
from . import renewal as renewal
from . import reward as reward
from . import simulation as simulation
from . import structure as structure
from . import text as text
