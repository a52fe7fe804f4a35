"""Values and forecasts a whole fund. The model is in `plans/bases`; this only asks for its rules."""
