import numpy as np

from pathscope.lessons.confounding import LESSON
from tests.lessons.reading import film_of, points


def test_the_fake_effect_is_the_omitted_variable_bias():
    backdrop = film_of(LESSON, n=1000).backdrop
    strength, ignored = points(backdrop, "Hidden cause ignored").T
    np.testing.assert_allclose(ignored, strength**2 / (strength**2 + 1), atol=0.12)
    assert np.abs(points(backdrop, "Hidden cause adjusted for")[:, 1]).max() < 0.08
