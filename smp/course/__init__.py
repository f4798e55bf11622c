"""What a course needs, without Streamlit: links, lessons and the notebook's records."""
