"""Do the papers' claims hold?"""
