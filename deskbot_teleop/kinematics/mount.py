"""A head or a plate that sits crookedly on the platform, as calibration has measured it."""

from math import hypot

from .platform_ik import platform_axes
from .pose import Pose
from .vector_math import Vector, add, combined, scaled, subtract

_ROUNDS = 6  # Each round of correcting for a crooked plate gains two digits.


class Mount:
    """The `tilt` and `cant`, in degrees, with which a head sits on its servo.

    Without a head, they say how the plate sits on the platform, and only a pose's normal counts.
    """

    def __init__(self, tilt: float, cant: float, has_head: bool) -> None:
        self._is_straight = tilt == 0 and cant == 0
        self._has_head = has_head
        # These are the head's axes in terms of the servo's.
        crooked = Pose.from_angles(tilt=tilt, cant=cant)
        self._eye = crooked.eye
        self._ear = crooked.ear
        self._normal = crooked.normal
        # The transpose has the servo's axes in terms of the head's.
        self._ahead, _, self._up = zip(self._eye, self._ear, self._normal, strict=True)

    def straighten(self, eye: Vector, ear: Vector, normal: Vector) -> tuple[Vector, Vector]:
        """The eye and the normal that the platform needs, for the head to have these vectors.

        On a straight mount, they are the head's own.
        """
        if self._is_straight:
            return eye, normal
        if not self._has_head:
            return eye, self._normal_under_plate(normal)
        return combined(self._ahead, eye, ear, normal), combined(self._up, eye, ear, normal)

    def head_vectors(self, ahead: Vector, left: Vector, up: Vector) -> tuple[Vector, Vector]:
        """The eye and the ear, when the head servo's horn has these axes."""
        return combined(self._eye, ahead, left, up), combined(self._ear, ahead, left, up)

    def _normal_under_plate(self, wanted: Vector) -> Vector:
        """The platform's normal that gives a crooked plate the `wanted` normal.

        Each round leans the platform by what the plate still lacks.
        """
        if wanted[2] <= 0:  # `platform_axes` breaks down for a platform that is upside down.
            return wanted
        platform = wanted
        for _ in range(_ROUNDS):
            plate = combined(self._normal, *platform_axes(platform), platform)
            platform = add(platform, subtract(wanted, plate))
            platform = scaled(platform, 1 / hypot(*platform))
        return platform
