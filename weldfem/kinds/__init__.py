"""What an assessment, a step and a shape are, and the registries of their kinds. Nothing heavy is imported here.

A kind is one class, with its keys and its behaviour. Defining it registers it, and the case file, the form, the report
and the studies all find it there.
"""
