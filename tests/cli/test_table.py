TABLE = "table '2023-03-31 22:00' '2023-04-02 22:00' --step 1d --format json"


def test_local_steps(sidereal):
    def last(more):
        return sidereal(f"{TABLE} --timezone America/Santiago {more}").rows[-1]["local_time"]

    assert last("") == "2023-04-02T21:00:00.000-04:00"
    assert last("--local-steps") == "2023-04-02T22:00:00.000-04:00"
    assert "give --timezone" in sidereal(f"{TABLE} --local-steps").error
