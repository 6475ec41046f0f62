"""Files, examples, the damage models, and finding the damage in a recording."""

from sparsekit._lazy import load_on_first_use as _load_on_first_use

_load_on_first_use(__name__)  # sparsekit.audio.clipping needs no import of its own
