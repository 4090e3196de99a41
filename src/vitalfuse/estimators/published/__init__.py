"""Published methods, each following its paper. A class's docstring names its departures."""

from vitalfuse.estimators.published.baselines import Chrom, Green, Pos
from vitalfuse.estimators.published.guo import Guo2021, Guo2022, Uncompensated, Uncompensated2022
from vitalfuse.estimators.published.hernandez import Hernandez2019, Ungated
from vitalfuse.estimators.published.method import CameraMethod
from vitalfuse.estimators.published.rahman import Rahman2020Nir, Rahman2020Rgb
from vitalfuse.estimators.published.yang_camera import Yang2023

METHODS: dict[str, dict[str, type[CameraMethod]]] = {
    "rgb_rppg": {
        "yang2023": Yang2023,
        "rahman2020": Rahman2020Rgb,
        "pos": Pos,
        "chrom": Chrom,
        "green": Green,
    },
    "nir_rppg": {"hernandez2019": Hernandez2019, "ungated": Ungated, "rahman2020": Rahman2020Nir},
    "tof_rppg": {
        "guo2021": Guo2021,
        "guo2022": Guo2022,
        "uncompensated": Uncompensated,
        "uncompensated2022": Uncompensated2022,
    },
}
