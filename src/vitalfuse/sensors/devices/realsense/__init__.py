"""RealSense depth cameras."""
