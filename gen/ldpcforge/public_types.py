"""The types of the inner packages that the public API takes, returns and raises."""

from ldpcforge_model.codes.code import Code as Code
from ldpcforge_model.decoding.decoder import Decoded as Decoded
from ldpcforge_model.design import Design as Design
from ldpcforge_model.errors import BrokenToolError as BrokenToolError
from ldpcforge_model.errors import CheckFailedError as CheckFailedError
from ldpcforge_model.errors import InputError as InputError
from ldpcforge_model.errors import LdpcforgeError as LdpcforgeError
from ldpcforge_model.errors import LdpcforgeWarning as LdpcforgeWarning
from ldpcforge_model.errors import MissingToolError as MissingToolError
from ldpcforge_model.options.typed import CodeOptions as CodeOptions
from ldpcforge_model.options.typed import DecoderOptions as DecoderOptions
from ldpcforge_model.options.typed import DesignOptions as DesignOptions
from ldpcforge_model.options.typed import LinkOptions as LinkOptions
from ldpcforge_model.options.typed import SourceOptions as SourceOptions
from ldpcforge_sim.montecarlo.point import Point as Point
from ldpcforge_sim.montecarlo.point import Run as Run
