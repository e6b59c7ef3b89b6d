"""The config that came with a model. Nothing in one is run, and no file that it names is opened.

`parsing` makes plain data of the text, and `document` lists its sections. `families` says whose
config it is, `lookup` finds its keys, and `reading` turns them into our settings.
"""
