"""From a weather file to the light on a roof and the yield of its panels, through pvlib."""
