"""Images, videos, flow files and checkpoints. Readers raise `InputError`; writers leave no partial file."""
