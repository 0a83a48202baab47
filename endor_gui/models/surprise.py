from endor_gui.models.incremental import outlying_batches

surprises = outlying_batches
