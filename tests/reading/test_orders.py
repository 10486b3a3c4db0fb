import pandas as pd

from learnroute.reading.orders import merge_orders
from learnroute.storage.tables import as_table


def test_text_columns_stay_text_and_survive_an_export(cli, write):
    header = "Date,Customer,Order No,Postcode,Street,Tel,Remarks\n"
    cli("ingest", write("a.csv", header + "2024-01-02,a,007,0150,Main St 1,+32 9 1,Ring\n2024-01-02,b,8,,,0471,\n"))
    exported = cli("export", "orders").out
    assert exported == (
        "date,stop,reference,zone,address,phone,note\n"
        "2024-01-02,a,007,0150,Main St 1,'+32 9 1,Ring\n2024-01-02,b,8,,,0471,\n"
    )
    assert cli("check", write("again.csv", exported)).out == exported


def test_a_visit_lists_the_references_and_distinct_notes_of_its_rows(cli, write):
    rows = "2024-01-02,1,a,A1,Ring\n2024-01-02,1,a,A2,Ring\n2024-01-02,1,a,A3,Dog\n2024-01-02,1,b,,\n"
    out = cli("check", write("a.csv", "date,vehicle,stop,reference,note\n" + rows)).out
    assert out.splitlines()[1] == "2024-01-02,1,1,a,A1; A2; A3,Ring; Dog"


def test_stored_orders_merge_too():
    rows = pd.DataFrame(
        {
            "date": pd.Timestamp("2024-01-02"),
            "stop": ["a", "b", "a"],
            "demand": [1, None, 2],
            "window_start": [60, None, 90],
            "reference": ["1", None, "2"],
            "phone": [None, None, "04"],
        }
    )
    merged = merge_orders(as_table("orders", rows))[rows.columns[1:]]
    assert merged.iloc[0].tolist() == ["a", 3, 90, "1; 2", "04"]
    assert merged.iloc[1].dropna().tolist() == ["b"]
