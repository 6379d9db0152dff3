"""Where the paper's text and a faithful implementation part."""

import pandas as pd
import streamlit as st

from harmlbd.studies.paper import MISPRINTS
from harmlbd.ui.table import show_table


def show_misprints() -> None:
    st.subheader("Misprints", anchor=False)
    st.markdown(
        "The solver follows the right-hand column. The one that matters most is in the harmonic "
        "pencil, which should read"
    )
    st.latex(
        r"\tilde C z = (\theta - \tau)\,\tilde B z, \qquad "
        r"\tilde C = \tilde B^2 + \beta_m^{\mathbf 2}\, e_m e_m^{\mathsf T}."
    )
    st.markdown(
        "Every other entry of $\\tilde C$ scales with the square of $A$, so its last term must too."
    )
    table = pd.DataFrame(
        {"Where": one.where, "The paper has": one.printed, "It should be": one.correct}
        for one in MISPRINTS
    )
    show_table(table, key="misprints")
