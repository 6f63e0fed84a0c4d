from benchmarks.app_visitors import ON_ONE_PAGE, arrive, own_table, visit
from tests.browser.driver import window


def test_five_visitors_at_once_each_get_their_own_answer(browser, address):
    with window(browser) as shared:
        apps = arrive(shared, address, 5)
        tables = [own_table(80, 6, seed) for seed in range(5)]
        assert visit(apps, ON_ONE_PAGE, tables) >= 5 * 3
