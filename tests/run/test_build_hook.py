import pytest

from planspec.run.native.build_hook import platform_tag


@pytest.mark.parametrize(
    ("platform", "tag"),
    [
        ("macosx-14.5-arm64", "macosx_14_0_arm64"),
        ("macosx-15-arm64", "macosx_15_0_arm64"),
        ("macosx-10.13-universal2", "macosx_10_13_universal2"),
        ("linux-x86_64", "linux_x86_64"),
        ("win-amd64", "win_amd64"),
    ],
)
def test_a_wheel_has_a_platform_tag_that_pip_accepts(platform, tag):
    assert platform_tag(platform) == tag
