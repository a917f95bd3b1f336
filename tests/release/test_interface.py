"""What a release offered still works. After a failure here, mend the code: a release's files never change."""

import pytest

from release import interface
from release.snapshot import RELEASES, assert_kept


@pytest.mark.parametrize("part", interface.PARTS)
def test_nothing_released_is_removed_or_changed(part, tmp_path):
    assert_kept(part, interface.gather(part, tmp_path))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_answer_of_every_function_command_and_route_is_frozen(release):
    assert interface.not_toured(release) == []
