from smp.cache import Cache, cached


def test_the_value_used_longest_ago_goes_first_but_never_the_last():
    cache = Cache(5, len)
    cache.put("a", "aa")
    cache.put("b", "bb")
    assert cache.get_or_compute("a", lambda: "other") == "aa"
    cache.put("c", "cc")
    assert (cache.get("a"), cache.get("b"), cache.held) == ("aa", None, 4)
    cache.put("d", "d" * 9)
    assert (cache.get("a"), cache.get("d"), cache.held) == (None, "d" * 9, 9)


def test_a_function_is_called_once_for_each_key_that_is_still_held():
    calls = []

    @cached(2, key=str.lower)
    def noted(word):
        calls.append(word)
        return word

    assert "".join(map(noted, "aAbcBa")) == "aabcba"
    assert calls == list("abca")
