"""Hosting: the server behind ``cwdash serve``, and the Voila settings that every host shares."""
