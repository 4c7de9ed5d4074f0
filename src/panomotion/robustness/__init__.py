"""Flow-R (Long, Hu and Lang): pairs with an object edited, and with exact new flow."""
