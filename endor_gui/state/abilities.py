"""What the study and its current spectrum have, of all that a command may need."""

from endor_gui.finishing import Finished
from endor_gui.state.distances import shown_fit
from endor_gui.state.workspace import Workspace


def abilities_of(workspace: Workspace) -> set[str]:
    has = {
        "": True,
        "study": workspace.runs,
        "several": len(workspace.documents) > 1,
        "two": len(workspace.fitted) > 1,
        "done": workspace.history.done,
        "undone": workspace.history.undone,
    }
    if (document := workspace.current) is not None:
        fit = shown_fit(workspace)
        has |= {
            "document": True,
            "source": not document.recipe,
            "run": document.run,
            "files": document.readable,
            "fit": document.analysis,
            "others": document.run and len(workspace.runs) > 1,
            "spectrum": document.analysis or workspace.result(document.key, Finished),
            "difference": document.recipe and document.recipe.kind == "difference",
            "curve": any(x.over in (document.key, fit and fit.key) for x in workspace.curves),
            "live": document.live,
        }
    return {name for name, there in has.items() if there}
