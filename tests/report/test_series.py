import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from hinfbench.study import widened

KEYS = st.tuples(st.sampled_from([1.0, 1e-3, 5.0]), st.sampled_from("zab"), st.sampled_from("sdc"))


@given(st.lists(KEYS, min_size=1, unique=True))
def test_a_wide_table_keeps_each_value_under_its_labels(keys):
    long = pd.DataFrame(keys, columns=["h", "method", "solver"]).assign(value=range(len(keys)))
    wide = widened(long.groupby(["h", "method", "solver"], sort=False)["value"].first())
    assert [wide.loc[key[:2], key[2]] for key in keys] == list(range(len(keys)))
    assert wide.count().sum() == len(keys)
    assert list(wide.index) == list(dict.fromkeys(key[:2] for key in keys))
    assert list(wide.columns) == list(dict.fromkeys(key[2] for key in keys))
