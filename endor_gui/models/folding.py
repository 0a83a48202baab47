from endor_gui.models.incremental import can_update, updated

can_fold, fold = can_update, updated
