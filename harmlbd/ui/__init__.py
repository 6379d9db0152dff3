"""The Streamlit app: what the pages share, and one folder for each page."""
