"""The forms that edit the lab's register."""
