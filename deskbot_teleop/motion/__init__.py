"""Moving the head over time, within the speed and acceleration of its servos."""
