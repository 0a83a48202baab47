@echo off
rem Finds a Python that the wheels fit and runs install.py.
setlocal
set "FOUND="
for %%P in ("py -3.13" "py -3.12" "py -3.11" "python") do if not defined FOUND (
    %%~P -c "import sys; sys.exit(sys.version_info.minor not in range(11, 14))" >nul 2>nul && set "FOUND=%%~P"
)
if not defined FOUND (
    echo Python 3.11, 3.12 or 3.13 is needed. Install one for this user, and run this again.
    pause
    exit /b 1
)
%FOUND% "%~dp0install.py" %*
set "STATUS=%ERRORLEVEL%"
if "%~1"=="" pause
exit /b %STATUS%
