from endor_gui.estimators.robust import MAD_TO_SD as MAD_TO_SD
