"""The mathematics of the mechanism, in millimetres and degrees. Nothing here does I/O.

Three legs carry a triangular platform. Each leg is a servo's horn, a knee and a link, and moves
in one vertical plane, its rail. A fourth servo on the platform turns the head. The x axis points
ahead, y to the robot's left, and z up from the legs' servo shafts.

A pose becomes the servos' angles in three steps. `Mechanism.inverse`, in mechanism.py, takes them
in order and checks the limits. docs/kinematics.md works one pose through them.

    1  pose             the eye and ear vectors, from rotate, tilt and cant
    2  platform_ik      platform inverse kinematics: from those vectors to the three corners
       platform_fsolve  the same by Deskbot's own method, as an independent check
    3  leg_ik           leg inverse kinematics: from a corner to a horn's angle

The other files serve those:

    geometry     the dimensions, and the names of the parts
    vector_math  arithmetic on three-vectors
    mount        the correction for a head that sits crookedly
    jacobian     how near a singularity is
    forward      back from the horns' angles to the corners
    look_at      the pose that looks at a point
"""
