"""The table of `reproduce`. Import it late, as it imports pandas."""

import pandas as pd

from sparsekit._console import for_console


class _Column(pd.Series):
    @property
    def _constructor(self) -> type[_Column]:
        return _Column

    @property
    def _constructor_expanddim(self) -> type[ClaimsTable]:
        return ClaimsTable

    def __repr__(self) -> str:
        return for_console(super().__repr__())


class ClaimsTable(pd.DataFrame):
    """Prints on any console, though the comparisons' names, which are stored, hold a minus sign."""

    _constructor_sliced = _Column

    @property
    def _constructor(self) -> type[ClaimsTable]:
        return ClaimsTable

    def __repr__(self) -> str:
        return for_console(super().__repr__())
