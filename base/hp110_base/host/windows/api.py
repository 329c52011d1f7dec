"""The functions of Windows that Python does not wrap, with their own names and their types."""

import _winapi
import contextlib
import ctypes
import sys
from collections.abc import Callable, Iterator
from ctypes import POINTER, c_int, c_size_t, c_ssize_t
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID, LPWSTR, UINT
from functools import cache
from typing import Any

assert sys.platform == "win32"

CtrlHandler = ctypes.WINFUNCTYPE(BOOL, DWORD)
WindowProcedure = ctypes.WINFUNCTYPE(c_ssize_t, HANDLE, UINT, c_size_t, c_ssize_t)


class SecurityAttributes(ctypes.Structure):
    _fields_ = (("size", DWORD), ("descriptor", LPVOID), ("is_inherited", BOOL))


class WindowClass(ctypes.Structure):
    _fields_ = (
        ("style", UINT),
        ("procedure", WindowProcedure),
        ("extra_bytes", c_int * 2),
        ("instance", HANDLE),
        ("icon_cursor_background", HANDLE * 3),
        ("menu", LPCWSTR),
        ("name", LPCWSTR),
    )


def _function(name: str, result: Any, *arguments: Any, must: bool = False) -> Callable[..., Any]:
    """Bind `library.function` at its first call. With `must`, a result of 0 raises `OSError`."""

    @cache
    def bound() -> Any:
        library, _, function = name.partition(".")
        prototype = ctypes.WINFUNCTYPE(result, *arguments, use_last_error=True)
        return prototype((function, ctypes.WinDLL(library)))

    def call(*values: Any) -> Any:
        if not (answer := bound()(*values)) and must:
            raise ctypes.WinError(ctypes.get_last_error())
        return answer

    return call


@contextlib.contextmanager
def closing(handle: int | None) -> Iterator[int]:
    """Give a handle, and close it when the block ends."""
    assert handle
    try:
        yield handle
    finally:
        _winapi.CloseHandle(handle)


_OUT = LPVOID
# fmt: off
MoveFileEx = _function("kernel32.MoveFileExW", BOOL, LPCWSTR, LPCWSTR, DWORD, must=True)
GetFileInformationByHandle = _function(
    "kernel32.GetFileInformationByHandle", BOOL, HANDLE, _OUT, must=True)
QueryDosDevice = _function("kernel32.QueryDosDeviceW", DWORD, LPCWSTR, LPWSTR, DWORD)
LocalFree = _function("kernel32.LocalFree", LPVOID, LPVOID)
GetCurrentThread = _function("kernel32.GetCurrentThread", HANDLE)
SetThreadPriority = _function("kernel32.SetThreadPriority", BOOL, HANDLE, c_int)
GetConsoleMode = _function("kernel32.GetConsoleMode", BOOL, HANDLE, _OUT)
SetConsoleCtrlHandler = _function("kernel32.SetConsoleCtrlHandler", BOOL, CtrlHandler, BOOL)
SetProcessShutdownParameters = _function(
    "kernel32.SetProcessShutdownParameters", BOOL, DWORD, DWORD)
GetModuleHandle = _function("kernel32.GetModuleHandleW", HANDLE, LPCWSTR)
timeBeginPeriod = _function("winmm.timeBeginPeriod", UINT, UINT)

OpenProcessToken = _function("advapi32.OpenProcessToken", BOOL, HANDLE, DWORD, _OUT, must=True)
OpenThreadToken = _function("advapi32.OpenThreadToken", BOOL, HANDLE, DWORD, BOOL, _OUT, must=True)
GetTokenInformation = _function(
    "advapi32.GetTokenInformation", BOOL, HANDLE, c_int, _OUT, DWORD, _OUT, must=True)
ImpersonateNamedPipeClient = _function(
    "advapi32.ImpersonateNamedPipeClient", BOOL, HANDLE, must=True)
RevertToSelf = _function("advapi32.RevertToSelf", BOOL, must=True)
ConvertSidToStringSid = _function(
    "advapi32.ConvertSidToStringSidW", BOOL, LPVOID, POINTER(LPWSTR), must=True)
ConvertStringSidToSid = _function("advapi32.ConvertStringSidToSidW", BOOL, LPCWSTR, _OUT, must=True)
LookupAccountSid = _function(
    "advapi32.LookupAccountSidW", BOOL, LPCWSTR, LPVOID, LPWSTR, _OUT, LPWSTR, _OUT, _OUT)
ConvertStringToSecurityDescriptor = _function(
    "advapi32.ConvertStringSecurityDescriptorToSecurityDescriptorW",
    BOOL, LPCWSTR, DWORD, _OUT, _OUT, must=True)
ConvertSecurityDescriptorToString = _function(
    "advapi32.ConvertSecurityDescriptorToStringSecurityDescriptorW",
    BOOL, LPVOID, DWORD, DWORD, POINTER(LPWSTR), _OUT, must=True)
GetSecurityDescriptorDacl = _function(
    "advapi32.GetSecurityDescriptorDacl", BOOL, LPVOID, _OUT, _OUT, _OUT, must=True)
# These three return an error's number, or 0.
SetNamedSecurityInfo = _function(
    "advapi32.SetNamedSecurityInfoW", DWORD, LPCWSTR, c_int, DWORD, LPVOID, LPVOID, LPVOID, LPVOID)
GetNamedSecurityInfo = _function(
    "advapi32.GetNamedSecurityInfoW", DWORD, LPCWSTR, c_int, DWORD, _OUT, _OUT, _OUT, _OUT, _OUT)
GetExtendedTcpTable = _function(
    "iphlpapi.GetExtendedTcpTable", DWORD, _OUT, _OUT, BOOL, DWORD, c_int, DWORD)

RegisterClass = _function("user32.RegisterClassW", ctypes.c_ushort, LPVOID, must=True)
CreateWindowEx = _function(
    "user32.CreateWindowExW",
    HANDLE, DWORD, LPCWSTR, LPCWSTR, DWORD, *[c_int] * 4, *[HANDLE] * 3, LPVOID, must=True)
DefWindowProc = _function("user32.DefWindowProcW", c_ssize_t, HANDLE, UINT, c_size_t, c_ssize_t)
GetMessage = _function("user32.GetMessageW", c_int, _OUT, HANDLE, UINT, UINT)
DispatchMessage = _function("user32.DispatchMessageW", c_ssize_t, LPVOID)
ShutdownBlockReasonCreate = _function("user32.ShutdownBlockReasonCreate", BOOL, HANDLE, LPCWSTR)
# fmt: on
