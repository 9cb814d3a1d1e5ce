@echo off
rem Opens the panel. The lab's data lie outside this folder, so that an upgrade is a new folder.
setlocal
title Poverka
if not exist "%~dp0python\python.exe" goto packed
if not defined POVERKA_DATA set "POVERKA_DATA=%PUBLIC%\Documents\Poverka"
if not exist "%POVERKA_DATA%" mkdir "%POVERKA_DATA%"
pushd "%POVERKA_DATA%"
if errorlevel 1 goto failed
"%~dp0python\python.exe" -m poverka panel --open %*
if errorlevel 1 goto failed
exit /b 0

:packed
echo Unpack the whole zip first: see README.txt.
:failed
pause
exit /b 1
