import pytest


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--time-limit 0", "above 0 seconds"),
        ("--memory-limit lots", "--memory-limit must be a number"),
        ("--workers -1", "from 0 to 64"),
        ("--lessons nowhere", "nowhere"),
    ],
)
def test_a_bad_choice_is_refused_before_the_server_starts(run, options, said):
    code, _, error = run(f"app {options}")
    assert code == 2
    assert said in error
