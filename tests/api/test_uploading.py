import pytest

from learnroute import InputError
from learnroute.api import Workspace
from learnroute.api.configuration import Configuration
from learnroute.api.drafts import uploading
from learnroute.api.drafts.uploading import Understood
from learnroute.reading import limits
from learnroute.reading.files import Upload
from tests.api.desk_cases import uploads
from tests.cases import DAY, STOPS, contents, orders_csv


@pytest.fixture
def configuration(home):
    return Configuration.load(home, {})


def test_a_refused_file_can_be_corrected_column_by_column(home, configuration):
    upload = Upload("export.csv", b"Wann,Qq,Zz\n2025-06-02,a,3\n")
    file = Understood.of(upload, configuration, {"kind": "orders"})
    assert (bool(file.refusal), file.sheets["export.csv"].columns.tolist()) == (True, ["Wann", "Qq", "Zz"])
    for header, ours in (("Wann", "date"), ("Zz", "stop"), ("Qq", "stop"), ("Zz", "demand")):
        file = Understood.of(upload, configuration, file.with_meaning(configuration, header, ours))
    assert file.meanings == {"Wann": "date", "Qq": "stop", "Zz": "demand"}
    uploading.store(Workspace(home), [file], add=False)
    assert Workspace(home).table("orders")[["stop", "demand"]].to_numpy().tolist() == [["a", 3]]


def test_a_column_can_be_left_unused(configuration):
    file = Understood.of(*uploads(orders=orders_csv([DAY])), configuration, {})
    file = Understood.of(file.upload, configuration, file.with_meaning(configuration, "demand", None))
    assert (file.kind, file.meanings) == ("orders", {"date": "date", "stop": "stop"})


def test_a_rehearsal_says_what_would_be_replaced_or_refused_and_stores_nothing(home, configuration):
    Workspace(home).ingest(*uploads(stops=STOPS, orders=orders_csv([DAY])))
    before = contents(home)
    files = [Understood.of(*uploads(orders=orders_csv([DAY], stops)), configuration, {}) for stops in ("a", "z")]
    assert uploading.rehearse(configuration, files[:1], add=False).replaced_rows == {"orders": 4}
    with pytest.raises(InputError, match='"z"'):
        uploading.rehearse(configuration, files[1:], add=False)
    assert contents(home) == before


def test_files_are_stored_in_the_order_in_which_they_build_on_each_other(configuration):
    orders, stops = uploads(orders=orders_csv([DAY]), stops=STOPS)
    files = [Understood.of(orders, configuration, {"kind": "orders"}), Understood.of(stops, configuration, {})]
    assert [[file.kind for file in batch] for batch in uploading.batches(files)] == [["stops"], ["orders"]]


def test_an_upload_has_the_limits_of_ingest(configuration):
    wide = ",".join(f"c{n}" for n in range(limits.COLUMNS + 1))
    assert "too large" in Understood.of(Upload("wide.csv", f"{wide}\n{wide}\n".encode()), configuration, {}).refusal
