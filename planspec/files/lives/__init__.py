"""The steps from a life-table file to a `LifeTable`; planspec.files.life_table runs them."""
