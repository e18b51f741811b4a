"""The tables behind enumerated fields, written out in full: none of them follows a formula."""

KP = {0: "no leap second", 1: "the day is 1 s longer", 2: "undecided", 3: "the day is 1 s shorter"}
LEAP_SIGNS = {1: 1, 3: -1}  # by KP. The General Description's E.1 has them the wrong way round.
HEALTH = {0: "healthy", 1: "unhealthy"}

# L3OC ICD table 5.3. Indexes from 0 up are also FDMA's FT; index 15 has no value.
ACCURACY_M = dict(
    enumerate(
        (
            *(0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9),
            *(1, 2, 2.5, 4, 5, 7, 10, 12, 14, 16, 32, 64, 128, 256, 512),
        ),
        start=-15,
    )
)
ACCURACY = {index: f"{sigma_m:g} m" for index, sigma_m in ACCURACY_M.items()}

CDMA_SATELLITE_TYPE = {
    0: "Glonass-M (L3)",
    1: "Glonass-K1 (L3)",
    2: "Glonass-K2 (L1, L2, L3)",
    3: "Glonass-K1 (L2, L3)",
}
DATA_SOURCE = {1: "relayed upload", 2: "propagated on board", 3: "inter-satellite measurements"}

FDMA_SATELLITE_TYPE = {0: "GLONASS", 1: "GLONASS-M"}
TB_INTERVAL = {0: "0 min", 1: "30 min", 2: "45 min", 3: "60 min"}
TIME_SOURCE = {
    0: "tau_c and tau_GPS uploaded",
    1: "tau_c uploaded, tau_GPS computed on board",
    2: "tau_c computed on board, tau_GPS uploaded",
    3: "tau_c and tau_GPS computed on board",
}
CHANNEL = {k % 32: f"k = {k}" for k in range(-7, 14)}  # 7 to 13 were in use until 2005
