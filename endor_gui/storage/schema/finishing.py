"""What is stored of the finishing steps. The finished spectrum follows from them."""

from endor_gui.finishing import Processing
from endor_gui.storage.schema.layout import Layout

LAYOUTS = {
    Processing: Layout(
        """baseline baseline_regions mirror smooth bin scale nucleus field_tesla centre offset
        cursors mirror_image"""
    ),
}
