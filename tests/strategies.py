"""Random models that lean towards the awkward points: size 1, Δ = γ, zero hopping, μ = 0."""

import numpy as np
from hypothesis import strategies as st

import latticegf as lgf
import reference


def numbers(low, high, *special):
    return st.one_of(
        st.sampled_from(special), st.integers(int(100 * low), int(100 * high)).map(lambda i: i / 100)
    )


sides = st.integers(1, 9)
energies = numbers(-5, 5, 0.0, 0.0, 2.0, -1.0)
broadenings = st.sampled_from([0.5, 0.075, 0.01, 0.001])
hoppings = st.sampled_from([1.0, 1.0, 1.0, -1.0, 0.0, 0.6, -1.7])
mus = numbers(-3, 3, 0.0, 2.0)
pairings = numbers(-1, 3, 1.0, 1.0, 0.0)
angles = numbers(-7, 7, 0.0, np.pi, np.pi / 2, 0.001 * np.pi)


@st.composite
def dirt(draw, shape):
    site = st.tuples(*(st.integers(0, length - 1) for length in shape))
    site = site if len(shape) > 1 else site.map(lambda s: s[0])
    impurities = {"impurities": st.dictionaries(site, numbers(-5, 5, 10.0), min_size=1, max_size=3)}
    disorder = {"disorder": numbers(0, 3, 1.0), "seed": st.integers(0, 99)}
    return draw(
        st.sampled_from([{}, {}, impurities, disorder, impurities | disorder]).flatmap(st.fixed_dictionaries)
    )


@st.composite
def squares(draw, sides=sides, clean=False):
    shape = draw(sides), draw(sides)
    return lgf.Square(
        *shape, draw(angles), mu=draw(mus), hopping=draw(hoppings), **({} if clean else draw(dirt(shape)))
    )


@st.composite
def pwaves(draw, sides=sides, clean=False):
    shape = draw(sides), draw(sides)
    extra = {} if clean else draw(dirt(shape))
    return lgf.PWave(
        *shape, draw(pairings), phase=draw(angles), mu=draw(mus), hopping=draw(hoppings), **extra
    )


@st.composite
def kitaevs(draw):
    n = draw(st.integers(1, 30))
    return lgf.Kitaev(
        n, draw(pairings), phase=draw(angles), mu=draw(mus), hopping=draw(hoppings), **draw(dirt((n,)))
    )


chains = st.builds(
    lgf.Chain,
    st.integers(1, 30),
    mu=mus,
    hopping=hoppings | st.sampled_from([0.6 + 0.8j, -2j]),
    periodic=st.booleans(),
)
cubics = st.builds(
    lgf.Cubic, st.integers(1, 5), st.integers(1, 4), st.integers(1, 6), mu=mus, hopping=hoppings
)
planes = squares() | pwaves()
models = st.one_of(squares(), pwaves(), kitaevs(), chains, cubics)


def site_of(data, model):
    return data.draw(st.sampled_from(reference.sites(model)))


def tolerance(broadening):
    return 1e-8 if broadening >= 0.01 else 1e-6
