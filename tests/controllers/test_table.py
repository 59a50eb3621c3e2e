from controllers.checks.table import CHECKS
from controllers.checks.wording import WORDING
from tests import checks_page
from tests.examples import setup_of


def test_every_check_has_one_code_its_words_and_a_key_that_exists(tmp_path):
    plan, codes = setup_of(tmp_path).plan, [check.code for check in CHECKS]
    assert sorted(codes) == sorted(code for code in WORDING if not code.startswith("limit-"))
    for table, name in (check.key.split(".") for check in CHECKS if check.key):
        assert getattr(getattr(plan, table), name) > 0


def test_the_manuals_table_is_the_controllers():
    """If not: python -m tests.checks_page."""
    assert checks_page.PAGE.read_text(encoding="utf-8").endswith(checks_page.table())
