"""Every file that is read or written.

- `load` makes a case: files and flags fill a `case_draft`, which is then built.
- `turbines`, `winds` and `sites` each choose a reader by the file's suffix.
- `text`, `table`, `yaml_file` and `json_file` lie under all the readers.
- `export`, `control_result` and `mpc_result` write a result into a `folder`.
"""
