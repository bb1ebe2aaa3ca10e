"""Coverage replaces `os._exit` by a local function, which a test could not send to a worker."""

import inspect
import os

if inspect.isfunction(os._exit):
    os._exit.__module__, os._exit.__qualname__ = "os", "_exit"
