"""The mathematics of the mechanism, in millimetres and degrees. Nothing here does I/O.

Three legs carry a triangular platform. Each leg is a servo's horn, a knee and a link, and moves
in one vertical plane, its rail. A fourth servo on the platform turns the head. The x axis points
ahead, y to the robot's left, and z up from the legs' servo shafts.

Start with `pose`, which says where the head looks. Then read `mechanism`, which turns a pose into
horn angles and back, and refuses whatever a joint cannot do. The other files serve those two:

    geometry   the dimensions, and the names of the parts
    vectors    arithmetic on three-vectors
    platform   from a pose to the platform's corners, in closed form
    iterative  the same by iteration, as an independent check
    forward    from the knees to the platform's corners, by Newton's method
    aim        the pose that looks at a point
"""
