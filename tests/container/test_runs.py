"""Generated calls in the image, where the scan is an ordinary user and there are no namespaces to be had."""

from tests.container.podman import run_action
from tests.github.job import pull_request_job
from tests.reproduce.test_comments import life_of_a_wrap_around_leak


def test_a_wrap_around_leak_gets_one_comment_with_its_test_which_the_fixing_push_marks(image, github):
    def run(pull, **inputs):
        return run_action(image, pull_request_job(github, pull).check_out(), repairs=False, **inputs)

    life_of_a_wrap_around_leak(github, run)
