"""`--wake file`: the wake model that a case's own file names."""

from layoutopt.farm import InputError, WakeSettings, notice
from layoutopt.formats.case.draft import Draft

FROM_FILE = "file"


def wake_of_file(draft: Draft) -> WakeSettings:
    """With only what differs from the model's own choices, as if the flags had said it."""
    from layoutopt.wakes.models import MODELS  # brings in numba

    if draft.named_wake is None:
        if fault := draft.faults.get("wake"):
            raise fault
        if draft.has_own_wake:
            return draft.wake
        raise InputError(
            "--wake file takes the model from a FLORIS input's 'wake' or a windIO system's "
            "'attributes.analysis', and this case has neither; name a model, as in --wake gch"
        )
    wake = draft.named_wake.read()
    model = MODELS[wake.model]
    return WakeSettings(
        wake.model,
        None if wake.superposition == model.superposition else wake.superposition,
        None if wake.rotor == model.rotor else wake.rotor,
        tuple((name, value) for name, value in wake.parameters if value != model.declared[name][0]),
        wake.blockage,
    )


def mention_named_wake(draft: Draft, model: str) -> None:
    """Say which models the file names, and that `model` is used in their place."""
    if draft.named_wake is not None:
        notice(
            f"{draft.named_wake.words}; the file's wake settings are not used: we use the model '{model}', "
            "and --wake file takes the file's"
        )
