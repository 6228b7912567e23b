import csv

import numpy as np
import pandas as pd
import pytest

from wavess.io.tables import write_table


def test_numbers_survive_also_on_a_unix_time_axis(tmp_path):
    time = 1.7e9 + np.arange(45_001) / 256
    values = np.random.default_rng(0).standard_normal(time.size) * 1e-7
    values[7] = np.nan
    write_table(tmp_path / "out.csv", {"time": time, "value": values})
    table = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 0], time, rtol=0, atol=1e-5)
    np.testing.assert_allclose(table[:, 1], values, rtol=1e-14)


def test_text_stays_text(tmp_path):
    labels = ["=1+1", " @SUM(A1)", "-2+3", 'a,"b"\nc', "100%s", -1.5, None]
    write_table(tmp_path / "out.csv", {"+name": labels, "n": range(-1, 6)})
    with (tmp_path / "out.csv").open(newline="") as stream:
        names, numbers = zip(*csv.reader(stream), strict=True)
    assert names == ("'+name", "'=1+1", "' @SUM(A1)", "'-2+3", 'a,"b"\nc', "100%s", "-1.5", "")
    assert numbers == ("n", "-1", "0", "1", "2", "3", "4", "5")


@pytest.mark.parametrize("columns", [{}, {"a": [1], "b": [1, 2]}, {"a": [[1]]}, {"a": 1}])
def test_ragged_columns_leave_no_file(tmp_path, columns):
    with pytest.raises(ValueError, match="one length"):
        write_table(tmp_path / "out.csv", columns)
    assert not list(tmp_path.iterdir())


def test_a_frame_is_written_with_its_named_index(tmp_path):
    frame = pd.DataFrame({"method": ["h2", "h2"], "order": [4, 8], "error": [0.5, 0.25]})
    for each in (frame, frame.set_index(["method", "order"])):
        write_table(tmp_path / "study.csv", each)
        assert (tmp_path / "study.csv").read_text() == "method,order,error\nh2,4,0.5\nh2,8,0.25\n"
