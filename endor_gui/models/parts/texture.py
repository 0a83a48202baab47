from endor_gui.estimators.axis_noise import AxisNoise

Texture = AxisNoise
