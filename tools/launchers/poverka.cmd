@"%~dp0python\python.exe" -m poverka %*
