"""The force preview: from what the sensors read to the excitation force, now and ahead."""
