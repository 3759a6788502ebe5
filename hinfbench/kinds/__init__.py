"""One module or package for each question, with `KINDS`: cases, methods, truth, judge, figures."""
