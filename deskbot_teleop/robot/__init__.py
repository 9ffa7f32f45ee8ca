"""One robot: what it is, what it can reach, and the file that describes it.

Start with `robot`. Its `Robot` joins the kinematics to real servos, and `Robot.inverse` is the one
check on a pose. Then read `edges`, which says what to do with a pose that fails that check.

What a robot is made of:
    servo        one servo's pulses and safe range
    top          what differs between a head and a plate

What it can reach:
    edges        the policies for keeping a pose in bounds
    entries      reads the coordinates that a person types
    workspace    surveys of the reach, for reports and the teleop's map
    home         choosing a home height, and advice about one that is out of reach
    design       changing a build's lengths
    warnings     about a robot that may not be the one on the desk

Its files:
    location     finds the robot file, and reads its text
    file         turns that text into values, with `defaults.toml` for whatever it leaves out
    servo_file   reads [servos]
    calibration  reads [calibration]
    actions      lists what a key can do, with its default keys and its help
    bindings     reads [keys] and [gamepad]
    save         writes the robot file
    saved_poses  reads and writes the poses on the teleop's digit keys
"""
