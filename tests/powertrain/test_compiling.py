from voyagesim.powertrain.kernel import stretch


def test_each_variant_of_the_loop_has_cache_files_of_its_own():
    # Numba names a function's cache files after its qualified name.
    variants = [(False, False), (True, False), (True, True)]
    assert len({stretch.loop(*variant).py_func.__qualname__ for variant in variants}) == len(variants)
