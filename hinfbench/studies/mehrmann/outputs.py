def outputs(results):
    return ()
