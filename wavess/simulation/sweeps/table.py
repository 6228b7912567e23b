"""A sweep's table, apart from its result so that pandas is imported only when it is needed."""

import pandas as pd


class Table(pd.DataFrame):
    """A DataFrame that is also given by a call, as the ``table()`` of every other result is."""

    def __call__(self) -> pd.DataFrame:
        return pd.DataFrame(self)
