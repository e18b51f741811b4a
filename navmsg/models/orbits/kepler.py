"""Elliptic motion, as the almanac, GPS, the Sun and the Moon all use it."""

import numpy as np
from numpy.typing import ArrayLike

from navmsg.models.earth import Array, floats, vector


def eccentric_anomaly_rad(mean_anomaly_rad: ArrayLike, eccentricity: ArrayLike) -> Array:
    """Solve Kepler's equation, for any eccentricity up to 0.99."""
    mean, e = (floats(mean_anomaly_rad) + np.pi) % (2 * np.pi) - np.pi, floats(eccentricity)
    anomaly = mean + 0.85 * e * np.sign(mean)  # Danby's start, from which Newton's method always converges
    for _ in range(4 if np.all(e < 0.1) else 12):
        anomaly = anomaly - (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    return floats(anomaly)


def true_anomaly_rad(mean_anomaly_rad: ArrayLike, eccentricity: ArrayLike) -> Array:
    anomaly, e = eccentric_anomaly_rad(mean_anomaly_rad, eccentricity), floats(eccentricity)
    return floats(np.arctan2(np.sqrt(1 - e * e) * np.sin(anomaly), np.cos(anomaly) - e))


def direction(latitude_rad: ArrayLike, node_rad: ArrayLike, inclination_rad: ArrayLike) -> Array:
    """The unit vector at an argument of latitude in an orbit's plane."""
    along, across = np.cos(floats(latitude_rad)), np.sin(floats(latitude_rad))
    cos, sin = np.cos(floats(node_rad)), np.sin(floats(node_rad))
    flat, up = across * np.cos(floats(inclination_rad)), across * np.sin(floats(inclination_rad))
    return vector(along * cos - flat * sin, along * sin + flat * cos, up)
