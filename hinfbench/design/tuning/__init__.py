"""Minimising the loop's true norm over a controller's parameters (Burke, Henrion, Lewis and
Overton 2006; Apkarian and Noll 2006). Its norms are its own shortcuts, and decide nothing.
"""
