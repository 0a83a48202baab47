from endor_gui.estimators.sym import *  # noqa: F403
