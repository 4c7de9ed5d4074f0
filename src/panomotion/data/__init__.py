"""The store, embedded scenes, readers of public data sets and augmentation."""
