"""The limits on problem files and formulas, and what messages say of them."""

import pytest

DISK = '[domain]\nshape = "disk"\npixels = 8\n[[boundary]]\ndirichlet = 0\n'
DEEP = 100_000


def solve(pixvem, text, *arguments):
    (pixvem.folder / "p.toml").write_text(DISK + text)
    return "solve", "p.toml", *arguments


def source(formula, **names):
    lines = "".join(f'{name} = "{text}"\n' for name, text in names.items())
    return f'[equation]\nsource = "{formula}"\n[define]\n{lines}'


def chain(length, link):
    return {"a0": "1"} | {f"a{i + 1}": link.format(f"a{i}") for i in range(length)}


REFUSALS = {
    "dotted key": ("a." * DEEP + "a = 1", "p.toml:6: the nesting"),
    "quoted key": ('"=,#\\"".' * DEEP + "a = 1", "limit of 32 levels"),
    "key after a string": ("b = '''\n#''''\n" + "a." * DEEP + "a = 1", "p.toml:8: the nesting"),
    "table": ("[" + "a." * DEEP + "a]", "limit of 32 levels"),
    "array": ("a = " + "[" * DEEP + "]" * DEEP, "limit of 32 levels"),
    "inline table": ("a = " + "{a = " * DEEP + "1" + "}" * DEEP, "limit of 32 levels"),
    "long key": ("a" * 1_000_000 + " = 1", "limit of 256 characters"),
    "large file": ("#" * 4_000_000, "limit of 4 MB"),
    "long formula": (source("x+" * 500_000 + "x"), "limit of 19999 characters"),
    "long mistake": (source("0,5+" + "x+" * 500_000), "decimal comma"),
    "long name": (source("q" * 10_000), "p.toml:7: equation.source"),
    "unbalanced formula": (source("(" * 9000 + "x"), "parenthesis"),
    "long value": (f'[method]\nsolver = "{"µ" * 500_000}"', "must be one of"),
    "doubling names": (source("a99", **chain(99, "{0} * {0}")), "with the names of [define]"),
    "many names": (source("1", **chain(2000, "{}")), "limit of 2000 names"),
    "cycle": (source("a", a="b", b="1 + c", c="b"), "itself: b -> c -> b"),
    "constant": (source("log(-1)"), "since log(-1) has no real value"),
    "constant part": (source("x + 2 * sqrt(1 - 5)"), "since sqrt(-4) has no real value"),
    "pole": (source("x / r", r="0 * y + 0"), "/ 0 is infinite"),
    "branch taken": (source("x < 9 ? (-8)^0.5 : log(-x)"), "since (-8) ^ 0.5 has no real value"),
}


@pytest.mark.quick
@pytest.mark.parametrize(("text", "cause"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_is_short_and_names_its_cause(pixvem, text, cause):
    message = pixvem.error(*solve(pixvem, text))
    assert cause in message
    assert len(message) < 600
    assert "\ufffd" not in message


def test_the_limits_hold_on_the_command_line(pixvem):
    deep = "a." * 50_000
    assert "limit of 256" in pixvem.error(*solve(pixvem, "", f"--set={deep}a=1"))
    assert len(pixvem.error(*solve(pixvem, "", f"--set=method.order={{{deep}a=1}}"))) < 600
    assert len(pixvem.error(*solve(pixvem, "", f"--{deep}"))) < 2000
    assert "limit of 4 MB" in pixvem.error("solve", "/dev/zero")


def test_a_level_set_and_a_modulus_name_the_cause_too(pixvem):
    (pixvem.folder / "p.toml").write_text('[domain]\nlevel_set = "log(-1)"\nbox = [[0, 0], [1, 1]]')
    assert "log(-1) has no real value" in pixvem.error("solve", "p.toml")
    (pixvem.folder / "a.raw").write_bytes(bytes(16 * [1]))
    image = "a.raw", "--shape=4,4", "--dtype=uint8", "--select=1"
    assert "log(-1) has no" in pixvem.error("compress", *image, "--modulus=log(-grey)")


def test_a_long_chain_of_names_is_no_cycle(pixvem):
    dots = "# " + "[." * 99 + "\n"
    chained = pixvem.result(*solve(pixvem, dots + source("a1999", **chain(1999, "{} + 1"))))
    assert chained["integral"] == pixvem.result(*solve(pixvem, source("2000")))["integral"]
