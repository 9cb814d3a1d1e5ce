"""A lab's register: its details, instruments, device types and benches, as plain files in its folder."""
