"""The functions and classes that `bbobgen` exports, each a thin layer over the other packages."""
