from hinfbench.study import Claim, Claims, Finding


def test_a_decorated_test_gives_the_claims_that_the_constructor_does():
    claims = Claims()

    @claims.add("printed", "Table 1", "It is as printed.", category="value", revision=2)
    def as_printed(results, published):
        return Finding(published == 1, published)

    @claims.add("small", "Section 2", "It is small.")
    def small(results, published):
        return Finding(True, 0)

    assert claims == [
        Claim("printed", "Table 1", "It is as printed.", as_printed, "value", 2),
        Claim("small", "Section 2", "It is small.", small),
    ]
    assert as_printed(None, 1) == Finding(True, 1)
