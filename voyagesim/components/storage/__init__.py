"""Energy storage: batteries and the supercapacitor, with battery ageing."""
